from django.urls import path

from desk.oversight.order_history import views

app_name = "order_history"
urlpatterns = [path("order-logs/<int:pk>/", views.log, name="log")]
