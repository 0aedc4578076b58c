from django.urls import path

from desk.screening import views

app_name = "screening"
urlpatterns = [
    path("likely-errors/", views.flags, name="list"),
    path("likely-errors/dismiss/", views.dismiss, name="dismiss"),
]
