from django.urls import path

from ccilportal.members import views

urlpatterns = [
    path("members/", views.members, name="members"),
    path("people/", views.people, name="people"),
    path("parameters/", views.parameters, name="parameters"),
    path("holidays/", views.holidays, name="holidays"),
]
