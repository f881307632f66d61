"""Queues a job on a server (`lotcore serve`), and stops it once its plan is proved to be within 2% of optimal."""

import lotcore

with lotcore.Client() as client:
    job = client.submit(lotcore.example("bottling"), time_limit=20)
    print("Watch it at", job.url)
    for event in job.events():
        if event.kind == "plan":
            print(f"{event.seconds:5.2f} s  {event.cost:,.0f}  from {event.label}")
        if event.gap is not None and event.gap <= 0.02:
            job.stop()
            break
    print(job.result())
