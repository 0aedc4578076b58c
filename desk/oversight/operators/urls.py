from django.urls import path

from desk.oversight.operators import views

app_name = "operators"
urlpatterns = [
    path("operators/", views.register, name="register"),
    path("operators/new/", views.new, name="new"),
    path("operators/<int:pk>/", views.operator, name="operator"),
]
