"""`python -m service` is `heatback`."""

from service.cli import app

if __name__ == "__main__":
    app(prog_name="heatback")
