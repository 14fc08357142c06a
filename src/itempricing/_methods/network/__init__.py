"""Methods for travellers who choose their routes."""
