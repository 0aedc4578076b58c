from django.urls import path

from desk.runtime import views
from desk.runtime.demo import views as demo

app_name = "runtime"
urlpatterns = [
    path("healthz", views.healthz, name="healthz"),
    path("metrics", views.metrics, name="metrics"),
    path("demo/sign-in/<slug:key>/", demo.sign_in, name="demo_sign_in"),
]
