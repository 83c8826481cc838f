"""Questions on learning the sizes: chapters 7 to 10, 15 and 16."""

from math import exp, log, sqrt

from .dice import Dice
from .question import Problem, q, question


@question(7, "Debiasing")
def debiased_size(dice: Dice) -> Problem | None:
    rate, s = dice.rate(), dice.between(2, 3)
    sold1, sold2 = dice.between(60, 200, 5), dice.between(120, 400, 5)
    chance = q(rate, s)
    first, waiting = sold1 / chance, sold2 / chance
    left = first - sold1
    answer = waiting - left
    if answer < waiting / 3:
        return None
    return Problem.of(
        locals(),
        r"""A large market has three groups, and $\lambda = @rate$ a week. You post the top
        valuation for @s weeks and sell @sold1 units. Then you post the second for @s weeks and sell
        @sold2. What is the unbiased estimate of the second group's size?""",
        r"""A customer looks during a slot with probability $1 - e^{-@rate \times @s} = @chance$. So
        $\hat n_1 = @sold1 / @chance = @first$, of whom @left have not bought. The second slot
        suggests that $@sold2 / @chance = @waiting$ customers were waiting and willing. Take away
        those left from the top group: $\hat n_2 = @waiting - @left = @answer$.""",
        (waiting, "Some of the second slot's buyers were left over from the top group."),
        (waiting - first, "Take away only those of the top group who have not bought."),
    )


@question(7, "The naive estimate")
def naive_mean(dice: Dice) -> Problem:
    n1, n2, rate, s1, s2 = dice.size(), dice.size(), dice.rate(), dice.weeks(), dice.weeks()
    left = n1 * exp(-rate * s1)
    answer = n2 + left
    return Problem.of(
        locals(),
        r"""The top two groups have @n1 and @n2 customers, and $\lambda = @rate$ a week. A seller
        posts the top valuation for @s1 weeks, then the second for @s2 weeks. She estimates the
        second group's size by dividing the second slot's sales by the chance of a look in it. What
        is her estimate on average?""",
        r"""Dividing by the chance of a look counts everyone who was waiting and willing when the
        slot began. That is the second group, and on average $@n1 \, e^{-@rate \times @s1} = @left$
        of the first. Her estimate averages $@n2 + @left = @answer$.""",
        (n2, "That is the truth. Her estimate also counts those left from the top group."),
        (n1 + n2, "Those of the top group who bought in the first slot are gone."),
    )


@question(7, "How good is the estimate?")
def error_of_the_estimate(dice: Dice) -> Problem:
    n, rate, s = dice.between(200, 3000, 50), dice.rate(), dice.between(2, 4)
    chance = q(rate, s)
    sales = sqrt(n * chance * (1 - chance))
    answer = sales / chance
    return Problem.of(
        locals(),
        r"""The top group has @n customers, and $\lambda = @rate$ a week. You post its valuation for
        @s weeks, and estimate its size from the sales. What is the standard deviation of the
        estimate?""",
        r"""The sales are binomial with $q = 1 - e^{-@rate \times @s} = @chance$, and have the
        standard deviation $\sqrt{@n \times @chance \times (1 - @chance)} = @sales$. The estimate
        divides them by $q$, which magnifies the error to $@sales / @chance = @answer$.""",
        (sales, "That is for the sales. The estimate divides them by $q$, and their error too."),
        (sqrt(n / chance), "That is for Poisson sales. A pool's are binomial."),
        (answer**2, "That is the variance."),
    )


@question(7, "An estimate below zero")
def projection(dice: Dice) -> Problem:
    first, excess, last = dice.size() + 100, dice.between(40, 160, 2), dice.size() + 100
    n, both = first - excess + last, first - excess
    answer = (first + both) / 2
    return Problem.of(
        locals(),
        r"""A market has @n customers in three groups. The unbiased estimates of their sizes come
        out as @first, $-@excess$ and @last. What is the projected estimate of the first group's
        size?""",
        r"""Project the running totals, which are @first and $@first - @excess = @both$. They must
        not fall, and the nearest pair that does not has both at their average. So the first group
        gets $(@first + @both) / 2 = @answer$, and the second none.""",
        (first, "If you only raise the second size to 0, the three add up to more than @n."),
        (both, "The two running totals meet halfway: neither is trusted more."),
    )


@question(8, "How long to test")
def length_of_the_test(dice: Dice) -> Problem | None:
    k, n, rate = dice.between(3, 6), dice.between(500, 9000, 100), dice.rate()
    weeks = dice.between(12, 26)
    x = (k * n) ** -0.25
    each, tested = x / rate, k - 1
    answer = tested * each
    if answer > weeks / 2:
        return None
    return Problem.of(
        locals(),
        r"""There are @k possible valuations and @n customers, the season lasts @weeks weeks, and
        $\lambda = @rate$ a week. Learn-then-earn uses the paper's tuning, $x = (kn)^{-1/4}$. How
        many weeks does its whole test take?""",
        r"""Here $x = (@k \times @n)^{-1/4} = @x$. That is $\lambda s$, the looks that each customer
        takes at one price, so $s = @x / @rate = @each$ weeks. The lowest price needs no test, as
        its group is everyone else. The test takes $@tested \times @each = @answer$ weeks, which is
        less than half the season and so is not cut short.""",
        (k * each, "The lowest price is not tested: its group is everyone else."),
        (each, "That is the time at one price."),
        (tested * x, r"$x$ counts looks, not weeks. Divide by $\lambda$."),
    )


@question(8, "What the test uses up")
def buyers_in_the_test(dice: Dice) -> Problem:
    n1, n2, n3, rate = dice.size(), dice.size(), dice.size(), dice.rate()
    s = dice.between(2, 3)
    once, twice = q(rate, s), q(rate, 2 * s)
    answer = n1 * twice + n2 * once
    return Problem.of(
        locals(),
        r"""Three groups have @n1, @n2 and @n3 customers, from the highest valuation down, and
        $\lambda = @rate$ a week. Learn-then-earn tests each price that it needs to for @s weeks.
        How many customers do you expect to buy during the test?""",
        r"""It tests the top two valuations. The top group accepts both, so each of them buys with
        probability $1 - e^{-2 \times @rate \times @s} = @twice$. The second group accepts one, and
        buys with probability @once. The third buys nothing. You expect
        $@n1 \times @twice + @n2 \times @once = @answer$ buyers.""",
        ((n1 + n2) * once, "The top group goes on buying while the second price is tested."),
        ((2 * n1 + n2) * once, "Those who bought at the first price cannot buy at the second."),
        (n1 * q(rate, 3 * s) + n2 * twice + n3 * once, "The lowest price is not tested."),
    )


@question(8, "The regret of not learning")
def regret_of_a_schedule(dice: Dice) -> Problem:
    (v1, v2), n, rate = dice.prices(2), dice.size(), dice.rate()
    d1, d2 = dice.weeks(), dice.weeks()
    q1, q2, whole = q(rate, d1), q(rate, d2), q(rate, d1 + d2)
    top, bottom = (whole - q1) * (v1 - v2), (whole - q2) * v2
    worse = max(top, bottom)
    answer = n * worse
    return Problem.of(
        locals(),
        r"""@n customers value a product at @v1 or @v2, and you do not know the split. With
        $\lambda = @rate$ a week, you charge @v1 for @d1 weeks and then @v2 for @d2 weeks, whatever
        you sell. What is your worst-case regret? The worst split puts everyone in one group.""",
        r"""The chances of a look are @q1 in the first slot, @q2 in the second and @whole in the
        whole season. If all value it at @v1, you undercharge those who first look after the cut,
        and lose $(@whole - @q1)(@v1 - @v2) = @top$ a head. If all value it at @v2, you miss those
        who look only before the cut, and lose $(@whole - @q2) \times @v2 = @bottom$ a head. The
        worst-case regret is $@n \times @worse = @answer$.""",
        (n * min(top, bottom), "Putting everyone in the other group costs you more."),
        (n * (top + bottom), "The pool cannot be all of one group and all of the other."),
    )


@question(9, "Unbiased, but not given the past")
def conditional_mean(dice: Dice) -> Problem | None:
    n1, n2, rate, s = dice.size(), dice.size(), dice.rate(), dice.between(2, 3)
    chance = q(rate, s)
    sold = round(n1 * chance) + dice.between(8, 25)
    first = sold / chance
    answer = n1 + n2 - first
    if sold > n1 or answer < n2 / 2:
        return None
    return Problem.of(
        locals(),
        r"""The top two of three groups have @n1 and @n2 customers, and $\lambda = @rate$ a week.
        The test holds each price for @s weeks. The first slot has just sold @sold units. Given
        that, what is the expected value of the estimate $\hat n_2$?""",
        r"""The first estimate is $\hat n_1 = @sold / @chance = @first$, which is too high. Whatever
        has happened, the next running total $\hat n_1 + \hat n_2$ is right on average: that is the
        martingale property. So $\hat n_2$ has the mean $@n1 + @n2 - @first = @answer$.""",
        (
            n2,
            r"That is its mean before the test. Given these sales, it inherits $\hat n_1$'s error.",
        ),
        (n2 + first - n1, r"An estimate $\hat n_1$ that is too high pushes $\hat n_2$ down."),
    )


@question(9, "Adding up the errors")
def sum_of_errors(dice: Dice) -> Problem:
    n1, n2, rate, s = dice.size(), dice.size(), dice.rate(), dice.between(2, 3)
    chance = q(rate, s)
    odds, waiting = (1 - chance) / chance, n1 * (1 - chance) + n2
    first, second = n1 * odds, waiting * odds
    answer = sqrt(first + second)
    return Problem.of(
        locals(),
        r"""The top two of three groups have @n1 and @n2 customers, and $\lambda = @rate$ a week.
        The test holds each price for @s weeks. Let $e_1$ and $e_2$ be the errors in the two
        estimated running totals. What is the standard deviation of the martingale $e_1 + e_2$?""",
        r"""With $q = @chance$, each customer who is waiting and willing adds $(1 - q) / q = @odds$
        to an error's variance. There are @n1 of them in the first slot, and on average
        $@n1 \, (1 - q) + @n2 = @waiting$ in the second. So the variances are @first and @second. A
        martingale's steps are uncorrelated, and the answer is
        $\sqrt{@first + @second} = @answer$.""",
        (sqrt(first) + sqrt(second), "Uncorrelated errors partly cancel. Add their variances."),
        (
            sqrt(first + (n1 + n2) * odds),
            "Those who bought in the first slot add nothing to $e_2$.",
        ),
        (sqrt(second), "That is for $e_2$ alone."),
    )


@question(9, "Reading a tail bound")
def tail_bound(dice: Dice) -> Problem:
    k, n, rate = dice.between(3, 6), dice.between(2000, 20000, 1000), dice.rate()
    s, percent = dice.between(2, 3), dice.pick([1, 2, 5, 10])
    chance, steps, exponent = q(rate, s), k - 1, log(200 / percent)
    answer = sqrt(2 * steps * n * exponent) / chance
    return Problem.of(
        locals(),
        r"""A market has @k groups and @n customers, and $\lambda = @rate$ a week. The test holds
        each price for @s weeks. By the Azuma–Hoeffding inequality, the largest error in a running
        total reaches $a$ with probability at most $2 \exp(-q^2 a^2 / (2 m n))$, where $q$ is the
        chance of a look in one slot and $m$ is the number of the martingale's steps. For
        which $a$ is this bound @percent%?""",
        r"""There is a step for each price that is tested, so $m = @steps$, and
        $q = 1 - e^{-@rate \times @s} = @chance$. The exponent must be
        $\ln(2 \times 100 / @percent) = @exponent$. So
        $a = \sqrt{2 \times @steps \times @n \times @exponent} / @chance = @answer$.""",
        (answer * sqrt(k / steps), "The lowest price is not tested, so there are @steps steps."),
        (
            answer * sqrt(log(100 / percent) / exponent),
            "Keep the factor 2: an error has two signs.",
        ),
    )


@question(10, "What can adapting add?")
def worth_of_adapting(dice: Dice) -> Problem:
    (v1, v2, v3), n, rate, weeks = dice.prices(3), dice.size(), dice.rate(), dice.weeks()
    whole = q(rate, weeks)
    answer = whole * (v1 + v2 + v3)
    return Problem.of(
        locals(),
        r"""You know that there are @n customers at each of the valuations @v1, @v2 and @v3. The
        season lasts @weeks weeks, and $\lambda = @rate$ a week. Adapting to sales is worth at most
        one more customer in each group. So the gain is bounded by the most that those three
        customers could be expected to pay. How much is that?""",
        r"""An extra customer pays at most her valuation, and only if she looks, which has
        probability $1 - e^{-@rate \times @weeks} = @whole$. So the gain is at most
        $@whole \times (@v1 + @v2 + @v3) = @answer$, however large the groups are.""",
        (answer * n, "That bounds the whole revenue. The gain does not grow with the sizes."),
        (v1 + v2 + v3, "A customer who never looks pays nothing."),
    )


@question(15, "A wrong date costs its square")
def longer_test(dice: Dice) -> Problem:
    loss, times = dice.between(200, 3000, 20), dice.between(2, 9)
    answer = loss / times
    return Problem.of(
        locals(),
        r"""In a large market with two prices, the best cut lies well inside the season. After a
        very short test, the error in your estimate makes you mistime the cut a little, which costs
        @loss on average. About what would the mistiming cost after a test @times times as long?""",
        r"""The estimate's variance is in inverse proportion to the length of a short test, so the
        error in the date shrinks by $\sqrt{@times}$. Revenue is flat at its peak, and the loss goes
        as the square of that error. It falls to $@loss / @times = @answer$.""",
        (loss / sqrt(times), "That is how the error shrinks. Near a peak, the loss is its square."),
        (loss / times**2, "The error shrinks only as the square root of the test's length."),
    )


@question(16, "Telling two markets apart", is_share=True)
def best_guess(dice: Dice) -> Problem | None:
    m, percent = dice.between(20, 120, 5), dice.between(15, 45)
    other = percent + dice.between(3, 8)
    one, two = percent / 100, other / 100
    each = one * log(one / two) + (1 - one) * log((1 - one) / (1 - two))
    answer = sqrt(m * each / 2)
    if answer > 0.9:
        return None
    return Problem.of(
        locals(),
        r"""In market $P$, each of @m customers buys during your test with probability @percent%,
        independently. In market $Q$ the probability is @other%. You will choose a schedule from the
        sales. By Pinsker's inequality with $\mathrm{KL}(P, Q)$, by how much at most can the chance
        of any one choice differ between the markets?""",
        r"""One customer gives the divergence
        $@one \ln(@one / @two) + (1 - @one) \ln((1 - @one) / (1 - @two)) = @each$. Independent
        customers' divergences add. So the chances differ by at most
        $\sqrt{@m \times @each / 2} = @answer$.""",
        (sqrt(each / 2), "That is for one customer. The divergences of all @m add up."),
        (m * each / 2, "Take the square root."),
    )
