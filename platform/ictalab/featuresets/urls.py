app_name = "featuresets"
urlpatterns: list = []
