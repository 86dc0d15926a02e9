"""The dispatcher's own rules, against a pool whose faults are scripted."""

from collections import Counter

from pbap import Budget
from pbap.solvers.outcome import Outcome, Setting
from pbap.workers.dispatcher import TRIES, Dispatcher
from pbap.workers.tasks import Fault, RunTask

SETTING = Setting("key", "sga", "constrained", {}, Budget())


class ScriptedPool:
    workers = 2

    def __init__(self, reply):
        self.reply, self.batches, self.open = reply, [], []

    def send(self, batch_id, batch):
        self.batches.append([task.seed for task in batch])
        self.open.append((batch_id, self.reply(batch)))

    def expect(self, batches):
        pass

    def receive(self, seconds):
        return [self.open.pop(0)]


def done(task):
    return Outcome("key", "one", task.seed, 1.0, True, 1, 1, 0.01, 1.0, b"", b"")


def settle(reply):
    pool = ScriptedPool(reply)
    dispatcher = Dispatcher(lambda: pool)
    dispatcher.add((RunTask(SETTING, "one", seed, 0) for seed in range(500)), 500)
    answers = []
    while not dispatcher.idle:
        answers += dispatcher.exchange(0)
    assert sorted(task.seed for task, _ in answers) == list(range(500))
    return pool.batches, [task.seed for task, answer in answers if isinstance(answer, Fault)]


def test_batches_grow_to_half_a_second_once_the_pace_is_known():
    batches, _ = settle(lambda batch: list(map(done, batch)))
    assert len(batches[0]) == 1 and max(map(len, batches)) == 50


def test_the_rest_of_a_batch_that_came_back_in_part_is_sent_again():
    assert settle(lambda batch: list(map(done, batch[:7])))[1] == []


def test_a_run_that_kills_its_worker_fails_alone():
    def reply(batch):
        return Fault("died") if any(t.seed == 99 for t in batch) else list(map(done, batch))

    batches, failed = settle(reply)
    assert failed == [99] and batches.count([99]) == TRIES


def test_a_run_that_fails_once_is_not_failed():
    tries = Counter()

    def reply(batch):
        tries.update(task.seed for task in batch)
        return [Fault("once") if tries[task.seed] == 1 else done(task) for task in batch]

    assert settle(reply)[1] == []
    assert set(tries.values()) == {2}


def test_small_last_batches_do_not_lower_the_call_for_tasks():
    pool = ScriptedPool(lambda batch: list(map(done, batch)))
    dispatcher = Dispatcher(lambda: pool)
    dispatcher.add((RunTask(SETTING, "one", seed, 0) for seed in range(500)), 500)
    while not dispatcher.idle:
        dispatcher.exchange(0)
    assert len(pool.batches[-1]) == 1
    dispatcher.add((RunTask(SETTING, "one", seed, 0) for seed in range(199)), 199)
    assert dispatcher.needs_tasks  # two batches of 50 for each of two workers
