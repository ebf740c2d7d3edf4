from hypothesis import settings
from playwright.sync_api import expect

expect.set_options(timeout=30_000)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
