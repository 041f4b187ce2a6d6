"""What every form is made of: fields for exact figures, and a base that lays them out."""
