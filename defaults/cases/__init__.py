"""What every kind of case has. It asks a case's `CaseKind`, and never which kind that is."""
