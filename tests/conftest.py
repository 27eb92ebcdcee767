from installed import browser, home, html, phone

__all__ = ["browser", "home", "html", "phone"]
