"""Background work. The database knows the jobs; Celery only carries their ids."""
