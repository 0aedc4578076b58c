from django.urls import path

from desk.editions import views

app_name = "editions"
urlpatterns = [
    path("rules/", views.rules, name="rules"),
    path("rules/editions/", views.editions, name="editions"),
]
