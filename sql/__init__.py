"""Private. All SQL, as files: staging, migrations, views and the cookbook."""

from importlib.resources import files


def read_sql(name: str) -> str:
    """The text of a file in this folder, such as `staging/demand`."""
    return files(__name__).joinpath(f"{name}.sql").read_text(encoding="utf-8")
