"""Telling pages from views of pages: edit forms, histories, print copies and the like."""
