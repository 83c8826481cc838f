"""Questions on markets that break an assumption: chapters 11 to 14 and 17 to 19."""

from math import exp, log

from .dice import Dice
from .question import Problem, q, question


@question(11, "Not enough to go round")
def scarce_stock(dice: Dice) -> Problem | None:
    (v1, v2), n1, n2, rate = dice.prices(2), dice.size(), dice.size(), dice.rate()
    weeks, stock = dice.between(6, 12), dice.between(200, 1200, 50)
    top = n1 * q(rate, weeks)
    spare = stock - top
    unlimited = weeks / 2 - log(n1 * (v1 - v2) / (n2 * v2)) / (2 * rate)
    if not (0 < unlimited < weeks and 0.3 * stock < spare < n2 * q(rate, unlimited)):
        return None
    answer = -log(1 - spare / n2) / rate
    return Problem.of(
        locals(),
        r"""@n1 customers value a coat at @v1 and @n2 at @v2. The season lasts @weeks weeks, and
        $\lambda = @rate$ a week. You have only @stock coats, fewer than the best markdown for
        unlimited stock would sell. For how many weeks does the fluid markdown charge @v2?""",
        r"""It sells exactly the stock, on average. The top group accepts both prices, and buys
        $@n1 \, (1 - e^{-@rate \times @weeks}) = @top$ coats whenever you cut. That leaves @spare
        for the other group, so $@n2 \, (1 - e^{-@rate \, d}) = @spare$, and
        $d = -\ln(1 - @spare / @n2) / @rate = @answer$.""",
        (unlimited, "That is for unlimited stock. Scarcity delays the cut."),
        (weeks - answer, "That is the time at the top price."),
        (spare / (n2 * rate), "The lower group drains too, so its sales slow down."),
    )


@question(12, "A tank with a leak")
def steady_sales(dice: Dice) -> Problem:
    arrivals, rate, leaving = dice.between(20, 200, 5), dice.rate(), dice.rate()
    level = arrivals / (rate + leaving)
    answer = rate * level
    return Problem.of(
        locals(),
        r"""@arrivals new customers arrive each week, and all accept your price. While she waits,
        each looks at the rate $\lambda = @rate$ a week, and gives up at the rate
        $\gamma = @leaving$ a week. How many units a week do you sell in the long run?""",
        r"""The pool settles where as many leave it as join, at
        $@arrivals / (@rate + @leaving) = @level$ customers. Each looks at the rate @rate, so you
        sell $@rate \times @level = @answer$ a week.""",
        (arrivals, "Some give up before they ever look."),
        (level, "That is how many are waiting at any time."),
        (rate * arrivals / leaving, "Buying drains the pool too, as well as giving up."),
    )


@question(13, "Reading the fade")
def still_waiting(dice: Dice) -> Problem:
    first = dice.between(200, 900, 10)
    second = round(first * dice.between(55, 85) / 100)
    kept = second / first
    pool = first / (1 - kept)
    answer = pool - first - second
    return Problem.of(
        locals(),
        r"""At one price, a closed pool buys @first units in the first week and @second in the
        second. You know neither its size nor its rate. How many customers who accept this price do
        you estimate are still waiting?""",
        r"""Each week's sales are $e^{-\lambda}$ times the last's, so $e^{-\lambda}$ is estimated as
        $@second / @first = @kept$. The first week sold to a share $1 - @kept$ of the pool, which
        therefore held @pool. That leaves $@pool - @first - @second = @answer$.""",
        (pool, "That is the pool at the start. Take away those who have bought."),
        (second * kept, "That is next week's sales alone."),
    )


@question(14, "A stream that looks like a pool")
def apparent_size(dice: Dice) -> Problem:
    visits, fading, cut = dice.between(50, 400, 10), dice.rate(), dice.weeks()
    then = visits * exp(-fading * cut)
    answer = then / fading
    return Problem.of(
        locals(),
        r"""Bargain hunters visit once and never return. At the launch they come at the rate of
        @visits a week, and interest fades as $e^{-@fading \, t}$ after $t$ weeks. You cut the price
        to their valuation after @cut weeks, and later fit a pool to your sales. How large a group
        of bargain hunters does the log suggest?""",
        r"""From the cut on they buy at the rate $@visits \, e^{-@fading \times @cut} = @then$ a
        week, fading at the rate @fading. A pool of $\nu$ customers with $\lambda = @fading$ starts
        at $\lambda \nu$ a week and fades in the same way. So the log suggests
        $\nu = @then / @fading = @answer$, although nobody was waiting.""",
        (visits / fading, "Those who came before the cut left no trace in the log."),
        (then, "That is the rate of sales just after the cut."),
    )


@question(17, "A second unit")
def two_units(dice: Dice) -> Problem | None:
    v, percent = dice.between(60, 150, 10), dice.between(50, 80, 10)
    price, rate, weeks = dice.between(20, 60, 5), dice.rate(), dice.weeks()
    second = v * percent / 100
    if price >= second:
        return None
    looks, once = rate * weeks, q(rate, weeks)
    twice = once - looks * exp(-looks)
    answer = once + twice
    return Problem.of(
        locals(),
        r"""A customer values one unit at @v, a second at @percent% of that, and a third at nothing.
        She looks at the rate $\lambda = @rate$ a week, and buys at most one unit at each look. You
        charge @price for @weeks weeks. How many units do you expect her to buy?""",
        r"""The second unit is worth @second, so she accepts @price for both. Her looks are Poisson
        with mean @looks. She looks at least once with probability $1 - e^{-@looks} = @once$, and at
        least twice with probability $@once - @looks \, e^{-@looks} = @twice$. The sum is
        @answer.""",
        (2 * once, "The second unit needs a second look."),
        (once, "She also accepts this price for a second unit."),
        (looks, "That is her number of looks. She stops after two units."),
    )


@question(18, "Buy now, or wait?")
def threshold(dice: Dice) -> Problem:
    (high, low), rate, a, b = dice.prices(2), dice.rate(), dice.weeks(), dice.between(2, 4)
    chance, growth = q(rate, b), exp(rate * b)
    answer = low + (high - low) * growth
    return Problem.of(
        locals(),
        r"""You announce a price of @high for @a weeks, and then @low for the last @b weeks. A
        strategic customer looks at the rate $\lambda = @rate$ a week, and cannot choose when. What
        is the lowest valuation at which she buys on seeing @high?""",
        r"""Buying now gives her $v - @high$. Waiting gives her $v - @low$ if she looks during the
        sale, which has probability $1 - e^{-@rate \times @b} = @chance$. The two are equal at
        $v = @low + (@high - @low) \times @growth = @answer$.""",
        (
            high,
            "At that valuation buying leaves her nothing, and waiting might leave her something.",
        ),
        (
            low + (high - low) * exp(rate * (a + b)),
            "If she waits, only her looks during the sale can help her.",
        ),
    )


@question(19, "Newcomers show in the slope")
def arrival_rate(dice: Dice) -> Problem | None:
    rate, d = dice.rate(), dice.between(2, 4)
    first = dice.between(200, 900, 10)
    second = first - dice.between(20, 200, 10)
    kept = exp(-rate * d)
    extra = second - kept * first
    if extra < second / 3:
        return None
    answer = extra / (d * (1 - kept))
    return Problem.of(
        locals(),
        r"""You hold one price for two periods of @d weeks each, and sell @first units and then
        @second. Customers look at the rate $\lambda = @rate$ a week, and nobody gives up. Newcomers
        who accept the price arrive at a steady rate. How many a week do you estimate?""",
        r"""With $a$ newcomers a week, a period's expected sales are $@d \, a$ and a part that fades
        by $e^{-@rate \times @d} = @kept$ from one period to the next. That part drops out of
        $@second - @kept \times @first = @extra$, whose mean is $@d \, a \, (1 - @kept)$. So the
        estimate is $@extra / (@d \times (1 - @kept)) = @answer$.""",
        (
            second / d,
            "Some of the second period's sales still come from those who were there first.",
        ),
        (
            extra / d,
            "The first period's sales held newcomers too, and you took a share of them away.",
        ),
    )
