"""Run tasks on this machine: one thread tends each worker process."""

import queue
from concurrent.futures import Future, ThreadPoolExecutor

from benchmarks.studies._trial import Job

from .worker import Reply, Setup, Worker


class LocalPool:
    def __init__(self, setup: Setup, jobs: int) -> None:
        self._workers = [Worker(setup) for _ in range(jobs)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()  # The warmest worker goes first.
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(jobs)

    def slots(self) -> int:
        return len(self._workers)

    def submit(self, job: Job, data: bytes) -> "Future[Reply]":
        return self._threads.submit(self._run, job, data)

    def _run(self, job: Job, data: bytes) -> Reply:
        worker = self._idle.get()
        try:
            return worker.run(job, data)
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()
