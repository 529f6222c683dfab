"""What people do to records: enter blood values, correct, review, and change the protocol."""
