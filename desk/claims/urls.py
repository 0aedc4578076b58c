from django.urls import path

from desk.claims import views

app_name = "claims"
urlpatterns = [
    path("cases/<int:pk>/claim/<slug:basis>/", views.file, name="file"),
    path("claims/", views.listing, name="list"),
    path("claims/<int:pk>/", views.show, name="claim"),
    path("claims/<int:pk>/files/<int:attachment>/", views.attachment, name="attachment"),
    path("claims/<int:pk>/<slug:move>/", views.act, name="move"),
]
