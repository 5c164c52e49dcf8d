"""The frame around the pages: the window, its commands and menus, opening, and the status bar."""
