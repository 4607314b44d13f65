"""What is made from products and passes after processing."""
