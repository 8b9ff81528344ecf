"""Controls and dialogs that know nothing of studies."""
