from django.urls import path

from desk.settlements.views import public, review, setup

app_name = "settlements"
urlpatterns = [
    path("settlements/", public.prices, name="prices"),
    path("settlements/prices.csv", public.download, name="download"),
    path("settlements/review/", review.day, name="review"),
    path("settlements/review/recompute/", review.recompute, name="recompute"),
    path("settlements/review/<int:pk>/approve/", review.approve, name="approve"),
    path("settlements/review/<int:pk>/inputs/", setup.inputs, name="inputs"),
    path("settlements/review/contracts/<int:pk>/", review.line, name="line"),
    path("settlements/review/terms/", setup.products, name="products"),
    path("settlements/review/terms/<int:pk>/", setup.terms, name="terms"),
]
