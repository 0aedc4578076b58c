from django.urls import path

from desk.oversight.positions import views

app_name = "positions"
urlpatterns = [path("positions/", views.positions, name="day")]
