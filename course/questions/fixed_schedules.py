"""Questions on chapters 5 and 6."""

from math import exp, log, sqrt

from .dice import Dice
from .question import Problem, q, question


@question(5, "What can you promise?", is_share=True)
def guarantee(dice: Dice) -> Problem:
    v1, v2, v3 = dice.prices(3)
    drop1, drop2 = 1 - v2 / v1, 1 - v3 / v2
    answer = 1 / (drop1 + drop2 + 1)
    return Problem.of(
        locals(),
        r"""Every customer values your product at @v1, @v2 or @v3. You know neither how many there
        are of each kind, nor how often they look. What share $c^*$ of the best possible revenue
        does the competitive markdown guarantee?""",
        r"""The relative cuts are $\delta_1 = 1 - @v2 / @v1 = @drop1$,
        $\delta_2 = 1 - @v3 / @v2 = @drop2$ and $\delta_3 = 1$, since the last cut is to nothing.
        So $c^* = 1 / (@drop1 + @drop2 + 1) = @answer$.""",
        (1 / 3, "That holds for any three prices. These particular ones allow more."),
        (v3 / v1, "That is what the lowest price alone guarantees."),
        (1 / (1 + log(v1 / v3)), "That is the bound for any number of prices in this range."),
    )


@question(5, "The competitive markdown")
def time_at_the_middle_price(dice: Dice) -> Problem:
    (v1, v2, v3), weeks = dice.prices(3), dice.between(8, 26)
    drop1, drop2 = 1 - v2 / v1, 1 - v3 / v2
    total = drop1 + drop2 + 1
    answer = weeks * drop2 / total
    return Problem.of(
        locals(),
        r"""The possible valuations are @v1, @v2 and @v3, and the season lasts @weeks weeks. For how
        many weeks does the competitive markdown charge @v2?""",
        r"""Each price gets time in proportion to the relative cut that follows it:
        $1 - @v2 / @v1 = @drop1$, $1 - @v3 / @v2 = @drop2$, and 1 for the lowest. These add up to
        @total. So @v2 is held for $@weeks \times @drop2 / @total = @answer$ weeks.""",
        (
            weeks / 3,
            "Equal times give the lowest group too little: it has only one slot to buy in.",
        ),
        (
            weeks * drop2,
            "The three times must add up to the season. Divide by the sum of the cuts.",
        ),
        (weeks * (v2 - v3) / v1, "Measure each cut against the price that it starts from."),
    )


@question(5, "The worst pool", is_share=True)
def worst_pool(dice: Dice) -> Problem:
    (v1, v2), rate, d1, d2 = dice.prices(2), dice.rate(), dice.weeks(), dice.weeks()
    q1, q2, whole = q(rate, d1), q(rate, d2), q(rate, d1 + d2)
    r1 = q1 * v1 + (1 - q1) * q2 * v2
    top, bottom = r1 / (v1 * whole), q2 / whole
    answer = min(top, bottom)
    return Problem.of(
        locals(),
        r"""Customers value a product at @v1 or @v2, in unknown numbers, and $\lambda = @rate$ a
        week. You charge @v1 for @d1 weeks and then @v2 for @d2 weeks. What is this schedule's
        competitive ratio?""",
        r"""The worst pool has one group, so try both. The chances of a look are @q1 in the first
        slot, @q2 in the second and @whole in the whole season. A customer of the top group pays
        $@q1 \times @v1 + (1 - @q1) \times @q2 \times @v2 = @r1$, which is
        $@r1 / (@v1 \times @whole) = @top$ of the most that she could be made to pay. For the other
        group the share is $@q2 / @whole = @bottom$. The ratio is the smaller, @answer.""",
        (max(top, bottom), "That is the larger capture. A guarantee is the smaller."),
        (answer * whole, "Even the best schedule sells only to those who look. Divide by $q(T)$."),
    )


@question(6, "Prices far apart", is_share=True)
def far_apart(dice: Dice) -> Problem:
    k, rate, weeks = dice.between(3, 8), dice.rate(), dice.between(4, 20)
    part, whole = q(rate, weeks / k), q(rate, weeks)
    answer = part / whole
    return Problem.of(
        locals(),
        r"""There are @k possible valuations, each a millionth of the one before. The season lasts
        @weeks weeks, and you know that $\lambda = @rate$ a week. What is the highest competitive
        ratio that a schedule can have?""",
        r"""A sale below a customer's valuation is worth next to nothing here, so each group needs
        time at its own price. Some price gets at most $@weeks / @k$ weeks, and equal times are the
        best that you can do. The chance of a look in that time is @part, against @whole in the
        whole season. The ratio is $@part / @whole = @answer$.""",
        (
            1 / k,
            "That is the limit when customers hardly ever look. At this rate you can do better.",
        ),
        (part, "The best schedule for the pool does not sell to everyone. Divide by $q(T)$."),
    )


@question(6, "Protecting the lowest group")
def time_for_the_lowest(dice: Dice) -> Problem:
    rate, weeks, percent = dice.rate(), dice.between(4, 12), dice.between(50, 90, 5)
    whole = q(rate, weeks)
    needed = percent / 100 * whole
    answer = -log(1 - needed) / rate
    return Problem.of(
        locals(),
        r"""The season lasts @weeks weeks, and $\lambda = @rate$ a week. You want a markdown that
        earns at least @percent% of the best revenue even if every customer turns out to have the
        lowest valuation. For how many weeks, at the least, must it hold the lowest price?""",
        r"""For that pool the best schedule holds the lowest price all season, and sells to a share
        $1 - e^{-@rate \times @weeks} = @whole$. You need @percent% of that, so
        $1 - e^{-@rate \, d} = @needed$, and $d = -\ln(1 - @needed) / @rate = @answer$.""",
        (percent / 100 * weeks, "Sales are not in proportion to time: the first weeks sell most."),
        (
            -log(1 - percent / 100) / rate,
            "That sells to @percent% of the pool. You need only @percent% of the best revenue.",
        ),
    )


@question(6, "The minimax markdown", is_share=True)
def minimax_ratio(dice: Dice) -> Problem:
    (v1, v2), rate, weeks = dice.prices(2), dice.rate(), dice.weeks()
    drop, growth, whole = 1 - v2 / v1, exp(rate * weeks), q(rate, weeks)
    theta = (sqrt((1 + drop) ** 2 + 4 * drop * (growth - 1)) - 1 - drop) / (2 * drop)
    rho = theta / (1 + theta)
    answer = rho / whole
    return Problem.of(
        locals(),
        r"""Customers value a product at @v1 or @v2. The season lasts @weeks weeks, and you know
        that $\lambda = @rate$ a week. The minimax markdown takes from every customer the same share
        $\theta / (1 + \theta)$ of her valuation, where
        $(1 + \theta \delta_1)(1 + \theta \delta_2) = e^{\lambda T}$ and $\delta_i$ is the relative
        cut that follows $v_i$. What is its competitive ratio?""",
        r"""Here $\delta_1 = 1 - @v2 / @v1 = @drop$ and $\delta_2 = 1$. The quadratic
        $(1 + @drop \, \theta)(1 + \theta) = @growth$ has the positive root $\theta = @theta$, so
        each customer pays @rho of her valuation. The best schedule for one group takes
        $q(T) = @whole$ of it. The ratio is $@rho / @whole = @answer$.""",
        (
            1 / (1 + drop),
            "That is $c^*$, which does not use the rate. Knowing it, you can do better.",
        ),
        (rho, "That is the share of her valuation. The best schedule takes only $q(T)$ of it."),
    )
