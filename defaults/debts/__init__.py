"""What a shortage and a close-out share: debts of those who failed, passed on as they are paid."""
