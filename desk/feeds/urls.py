from django.urls import path

from desk.feeds import views

app_name = "feeds"
urlpatterns = [
    path("load/", views.upload, name="upload"),
    path("load/<int:pk>/", views.show_upload, name="show_upload"),
    path("load/<int:pk>/discard/", views.discard_upload, name="discard_upload"),
    path("load/by-hand/<slug:kind>/", views.enter, name="enter"),
]
