"""Reading studies and subjects from files: bytes → rows → columns → counts."""
