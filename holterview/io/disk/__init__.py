"""Reading and writing files safely, and the folders that are Holterview's own."""
