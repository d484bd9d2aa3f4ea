from django.urls import path

from ictalab.studies.views import downloads, labels, patients, recordings, studies, wordings

STUDY = "studies/<uuid:study_id>"
PATIENT = "patients/<uuid:patient_id>"
RECORDING = "recordings/<uuid:recording_id>"

app_name = "studies"
urlpatterns = [
    path("studies/", studies.study_list, name="list"),
    path("studies/new/", studies.new, name="new"),
    path(f"{STUDY}/", studies.detail, name="detail"),
    path(f"{STUDY}/settings/", studies.settings, name="settings"),
    path(f"{STUDY}/erase-originals/", studies.erase_originals, name="erase-originals"),
    path(f"{STUDY}/delete/", studies.delete, name="delete"),
    path(f"{STUDY}/patients/", patients.patient_list, name="patients"),
    path(f"{PATIENT}/", patients.detail, name="patient"),
    path(f"{PATIENT}/order/", patients.order, name="order"),
    path(f"{PATIENT}/delete/", patients.delete, name="delete-patient"),
    path(f"{RECORDING}/", recordings.detail, name="recording"),
    path(f"{RECORDING}/unit/", recordings.unit, name="unit"),
    path(f"{RECORDING}/seizures/", recordings.add_seizure, name="add-seizure"),
    path(f"{RECORDING}/labelled/", recordings.set_labelled, name="set-labelled"),
    path(f"{RECORDING}/delete/", recordings.delete, name="delete-recording"),
    path("seizures/<uuid:seizure_id>/delete/", recordings.remove_seizure, name="remove-seizure"),
    path(f"{STUDY}/labels/", labels.overview, name="labels"),
    path(f"{STUDY}/labels/files/", labels.add_files, name="add-label-files"),
    path(f"{STUDY}/labels/annotations/", labels.annotations, name="annotations"),
    path(f"{STUDY}/labels/wordings/", wordings.wording_list, name="wordings"),
    path(f"{STUDY}/labels/wordings.csv", wordings.download_wordings, name="wording-table"),
    path("label-files/<uuid:label_file_id>/", labels.label_file, name="label-file"),
    path("label-files/<uuid:label_file_id>/discard/", labels.discard, name="discard-label-file"),
    path(f"{RECORDING}/download", downloads.download_recording, name="download"),
    path(f"{RECORDING}/original", downloads.download_original, name="original"),
    path(f"{RECORDING}/events.tsv", downloads.download_events, name="events"),
    path(f"{STUDY}/seizures.csv", downloads.download_seizure_table, name="seizure-table"),
    path(f"{STUDY}/events.zip", downloads.download_study_events, name="study-events"),
]
