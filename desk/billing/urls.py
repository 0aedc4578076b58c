from django.urls import path

from desk.billing import views

app_name = "billing"
urlpatterns = [path("fees/", views.ledger, name="ledger")]
