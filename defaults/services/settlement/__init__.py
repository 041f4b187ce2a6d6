"""The steps of the USD/INR settlement segment: a shortage (SH) and a close-out (CO)."""
