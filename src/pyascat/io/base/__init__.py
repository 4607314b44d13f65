"""What every reader and writer needs: unpacking, text and atomic writes."""
