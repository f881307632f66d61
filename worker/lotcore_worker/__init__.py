"""The pool behind the web app: the job store on Redis, the Celery workers, and the embedded server."""
