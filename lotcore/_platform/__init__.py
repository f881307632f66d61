"""All that the worker and the web app may use beside `lotcore.__all__`. It is no promise to anybody else."""
