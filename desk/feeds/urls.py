from django.urls import path

from desk.feeds import views

app_name = "feeds"
urlpatterns = [
    path("load/", views.upload, name="upload"),
    path("load/by-hand/<slug:kind>/", views.enter, name="enter"),
]
