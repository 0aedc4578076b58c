from django.urls import path

from desk.deadlines import views

app_name = "deadlines"
urlpatterns = [path("status/", views.status, name="status")]
