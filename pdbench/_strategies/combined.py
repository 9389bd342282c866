"""`balance+monitor`: the two rules, put together."""

from pdbench._strategies.balance import Balance
from pdbench._strategies.monitor import Monitor
from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step
from pdbench._strategies.trial import Trial

WARM_UP_EPOCHS = 20


class BalanceOrMonitor(Rule):
    """On a deterministic algorithm: monitor in each iteration in which balance keeps s."""

    def __init__(self, balance: Balance) -> None:
        self.balance, self.monitor = balance, Monitor()

    def __call__(self, step: Step) -> float:
        s = self.balance(step)
        if s == step.s:
            s, self.rate = self.monitor(step), self.monitor.rate
        else:
            self.monitor.skip(step)
        return s


class BalanceThenTrial(Rule):
    """On PURE-CD: a short run of balance proposes the first s to try against the initial one."""

    def __init__(self, balance: Balance, trial: Trial) -> None:
        self.balance: Balance | None = balance
        self.trial = trial

    def __call__(self, step: Step) -> float:
        if self.balance:
            if step.epoch < WARM_UP_EPOCHS:
                return self.balance(step)
            self.balance = None
            self.trial.propose(step.s)
        s = self.trial(step)
        self.wake, self.rate = self.trial.wake, self.trial.rate
        return s
