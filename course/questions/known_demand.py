"""Questions on chapters 1 to 4."""

from math import exp, log, sqrt

from .dice import Dice
from .question import Problem, q, question


@question(1, "A price that starts too high")
def too_high_at_first(dice: Dice) -> Problem:
    (high, v, low), n, rate = dice.prices(3), dice.size(), dice.rate()
    a, b = dice.weeks(), dice.weeks()
    chance = q(rate, b)
    answer = n * chance
    return Problem.of(
        locals(),
        r"""@n customers each value a lamp at @v, and look at its price at the rate
        $\lambda = @rate$ a week. You charge @high for @a weeks, then @low for @b weeks. How many do
        you expect to sell?""",
        r"""Nobody buys at @high, and a look that finds too high a price changes nothing. So only
        the last @b weeks count. A customer looks in that time with probability
        $1 - e^{-@rate \times @b} = @chance$, and you expect to sell
        $@n \times @chance = @answer$.""",
        (n * q(rate, a + b), "You counted all the weeks. A look that finds @high sells nothing."),
        (n * rate * b, "That is the number of looks. A customer buys once, and is gone."),
        (
            n * exp(-rate * a) * chance,
            "A customer who sees too high a price does not leave. She looks again later.",
        ),
    )


@question(1, "Sales fade")
def one_later_week(dice: Dice) -> Problem:
    n, rate, week = dice.between(500, 5000, 100), dice.rate(), dice.between(3, 7)
    before = week - 1
    waiting, chance = n * exp(-rate * before), q(rate, 1)
    answer = waiting * chance
    return Problem.of(
        locals(),
        r"""A game is launched at a price that all @n customers accept, and the price stays there.
        Each looks at the rate $\lambda = @rate$ a week. How many copies do you expect to sell in
        week @week alone? The launch is at the start of week 1.""",
        r"""When week @week begins, @before weeks have passed, and
        $@n \, e^{-@rate \times @before} = @waiting$ customers are expected to be waiting still.
        Each looks during the week with probability $1 - e^{-@rate} = @chance$. So you expect
        $@waiting \times @chance = @answer$ sales.""",
        (n * chance, "That is the first week. By week @week the pool has drained."),
        (n * q(rate, week), "That is all the sales up to the end of week @week."),
        (answer * exp(-rate), "When week @week begins, only @before weeks have passed."),
    )


@question(1, "One price for three groups")
def single_price(dice: Dice) -> Problem:
    (v1, v2, v3), n1, n2, n3 = dice.prices(3), dice.size(), dice.size(), dice.size()
    price, rate, weeks = v2 - 5, dice.rate(), dice.weeks()
    willing, chance = n1 + n2, q(rate, weeks)
    answer = price * willing * chance
    return Problem.of(
        locals(),
        r"""@n1 customers value a jacket at @v1, @n2 at @v2 and @n3 at @v3. Each looks at the rate
        $\lambda = @rate$ a week. You charge @price for a whole season of @weeks weeks. What revenue
        do you expect?""",
        r"""The first two groups accept @price, which makes @willing customers. Each looks during
        the season with probability $1 - e^{-@rate \times @weeks} = @chance$, and pays the posted
        price. You expect $@price \times @willing \times @chance = @answer$.""",
        ((n1 * v1 + n2 * v2) * chance, "A customer pays the posted price, not her valuation."),
        (price * n2 * chance, "The top group accepts @price too."),
        (price * willing, "Some of those who would buy never look."),
    )


@question(2, "Putting two slots in order")
def swap(dice: Dice) -> Problem:
    (high, low), n1, n2, rate = dice.prices(2), dice.size(), dice.size(), dice.rate()
    a, b = dice.weeks(), dice.weeks()
    qa, qb = q(rate, a), q(rate, b)
    answer = n1 * (high - low) * qa * qb
    return Problem.of(
        locals(),
        r"""@n1 customers value a ticket at @high and @n2 at @low, and $\lambda = @rate$ a week. A
        seller charges @low for @a weeks and then @high for @b weeks. How much more would she expect
        to earn with the two slots the other way round?""",
        r"""The lower group has @a weeks at its price either way. A customer of the top group pays
        the same too, unless she looks in both slots: then she pays whichever price comes first. She
        does so with probability $@qa \times @qb$. The gain is
        $@n1 \times (@high - @low) \times @qa \times @qb = @answer$.""",
        (answer * (n1 + n2) / n1, "The lower group pays the same in either order."),
        (answer / qa, "One who looks only while the price is @high pays that in either order."),
    )


@question(2, "A price that rises")
def rising_price(dice: Dice) -> Problem:
    (high, low), rate, a, b = dice.prices(2), dice.rate(), dice.weeks(), dice.weeks()
    qa, qb = q(rate, a), q(rate, b)
    missed = 1 - qa
    answer = low * qa + missed * high * qb
    return Problem.of(
        locals(),
        r"""A customer values a course at @high, and looks at the rate $\lambda = @rate$ a week. Its
        price is @low for the first @a weeks, and @high for the last @b. What does she pay on
        average? Count 0 if she never buys.""",
        r"""She looks in the first slot with probability $1 - e^{-@rate \times @a} = @qa$, and then
        pays @low. Otherwise she is still there for the second, in which she looks with probability
        $1 - e^{-@rate \times @b} = @qb$. On average she pays
        $@low \times @qa + @missed \times @high \times @qb = @answer$.""",
        (low * qa + high * qb, "She can pay @high only if she has not bought already."),
        (high * qb + (1 - qb) * low * qa, "That is with the high price first, which earns more."),
    )


@question(2, "A price between two valuations")
def rounding_up(dice: Dice) -> Problem:
    (v1, v2), n1, n2, rate = dice.prices(2), dice.size(), dice.size(), dice.rate()
    a, b, price = dice.weeks(), dice.weeks(), v2 - dice.between(2, 9)
    left, chance = n1 * exp(-rate * a), q(rate, b)
    sales = (left + n2) * chance
    answer = (v2 - price) * sales
    return Problem.of(
        locals(),
        r"""@n1 customers value a book at @v1 and @n2 at @v2, and $\lambda = @rate$ a week. You
        charge @v1 for @a weeks and then @price for @b weeks. How much expected revenue would you
        gain by charging @v2 in place of @price?""",
        r"""The same customers accept both prices, so no sale is lost. When the second slot begins,
        $@n1 \, e^{-@rate \times @a} = @left$ of the top group are left, and all of the other. They
        buy $(@left + @n2) \times @chance = @sales$ books, and the gain is
        $(@v2 - @price) \times @sales = @answer$.""",
        ((v2 - price) * n2 * chance, "What is left of the top group pays the second price too."),
        ((v2 - price) * (n1 + n2) * chance, "Some of the top group have bought already."),
    )


@question(3, "Who pays the last price?", is_share=True)
def pays_the_last_price(dice: Dice) -> Problem:
    (v1, v2, v3), rate = dice.prices(3), dice.rate()
    d1, d2, d3 = dice.weeks(), dice.weeks(), dice.weeks()
    missed, chance = exp(-rate * d2), q(rate, d3)
    answer = missed * chance
    return Problem.of(
        locals(),
        r"""A markdown holds @v1 for @d1 weeks, @v2 for @d2 weeks and @v3 for @d3 weeks, and
        $\lambda = @rate$ a week. What is the chance that a customer who values the product at @v2
        ends up paying @v3?""",
        r"""She cannot buy until the price falls to @v2. She must miss that slot, which has
        probability $e^{-@rate \times @d2} = @missed$, and look in the last, which has probability
        $1 - e^{-@rate \times @d3} = @chance$. The product is @answer.""",
        (answer * exp(-rate * d1), "Looks at @v1 do not matter to her: she would not pay it."),
        (chance, "She may have bought at @v2 before the last cut."),
        (missed, "She must also look during the last slot."),
    )


@question(3, "The revenue formula")
def two_price_revenue(dice: Dice) -> Problem:
    (v1, v2), n1, n2, rate = dice.prices(2), dice.size(), dice.size(), dice.rate()
    d1, d2 = dice.weeks(), dice.weeks()
    q1, q2 = q(rate, d1), q(rate, d2)
    r2 = v2 * q2
    r1 = q1 * v1 + (1 - q1) * r2
    answer = n1 * r1 + n2 * r2
    return Problem.of(
        locals(),
        r"""@n1 customers value a coat at @v1 and @n2 at @v2, and $\lambda = @rate$ a week. You
        charge @v1 for @d1 weeks and then @v2 for @d2 weeks. What revenue do you expect?""",
        r"""Work from the bottom up. The chances of a look in the two slots are @q1 and @q2. A
        customer of the lower group pays $r_2 = @v2 \times @q2 = @r2$ on average. One of the top
        group pays $r_1 = @q1 \times @v1 + (1 - @q1) \times @r2 = @r1$. The revenue is
        $@n1 \times @r1 + @n2 \times @r2 = @answer$.""",
        (n1 * q1 * v1 + (n1 + n2) * r2, "Those who bought at @v1 cannot buy again at @v2."),
        (n1 * q1 * v1 + n2 * r2, "A customer of the top group who misses @v1 may still pay @v2."),
        (
            n1 * r1 + n2 * r2 * (1 - q1),
            "All of the lower group are still waiting when the price is cut.",
        ),
    )


@question(3, "How far from the mean?")
def spread_of_revenue(dice: Dice) -> Problem:
    (price,), n, rate, weeks = dice.prices(1), dice.size(), dice.rate(), dice.weeks()
    chance = q(rate, weeks)
    variance = n * chance * (1 - chance)
    answer = price * sqrt(variance)
    return Problem.of(
        locals(),
        r"""All @n customers accept your price of @price, which you hold for @weeks weeks, and
        $\lambda = @rate$ a week. What is the standard deviation of the season's revenue?""",
        r"""Each buys with probability $1 - e^{-@rate \times @weeks} = @chance$, independently. So
        the sales are binomial, with variance $@n \times @chance \times (1 - @chance) = @variance$.
        The revenue's standard deviation is $@price \sqrt{@variance} = @answer$.""",
        (
            price * sqrt(n * chance),
            "That is for Poisson sales. A pool's are binomial.",
        ),
        (sqrt(variance), "That is for the units sold. Each brings in @price."),
        (answer * sqrt(n), "The customers' variances add, not their standard deviations."),
    )


@question(4, "When to cut")
def best_cut(dice: Dice) -> Problem | None:
    (v1, v2), n1, n2, rate = dice.prices(2), dice.size(), dice.size(), dice.rate()
    weeks = dice.between(8, 16)
    ratio = n1 * (v1 - v2) / (n2 * v2)
    shift = log(ratio) / (2 * rate)
    answer = weeks / 2 + shift
    if not 0.2 < answer / weeks < 0.8:
        return None
    return Problem.of(
        locals(),
        r"""@n1 customers value a chair at @v1 and @n2 at @v2, and $\lambda = @rate$ a week. The
        season lasts @weeks weeks. After how many weeks should you cut the price from @v1 to
        @v2?""",
        r"""Delaying the cut gains $@v1 - @v2$ from each of the top group who buys in the meantime,
        and loses @v2 from each of the other group who runs out of time. The two balance at
        $t^* = T/2 + \ln(n_1 (v_1 - v_2) / (n_2 v_2)) / (2 \lambda)$. The ratio is
        $@n1 \times (@v1 - @v2) / (@n2 \times @v2) = @ratio$. So
        $t^* = @weeks / 2 + \ln(@ratio) / (2 \times @rate) = @answer$.""",
        (
            weeks / 2 + log(n1 * v1 / (n2 * v2)) / (2 * rate),
            "The top group would pay @v2 anyway. Only the difference in price is at stake.",
        ),
        (weeks / 2 - shift, "That is how long the second price lasts."),
    )


@question(4, "What is time at the top price worth?")
def marginal_value(dice: Dice) -> Problem:
    (v1, v2), n1, n2, rate = dice.prices(2), dice.size(), dice.size(), dice.rate()
    d1, d2 = dice.weeks(), dice.weeks()
    left, r2 = n1 * exp(-rate * d1), v2 * q(rate, d2)
    answer = rate * left * (v1 - r2)
    return Problem.of(
        locals(),
        r"""@n1 customers value a bicycle at @v1 and @n2 at @v2, and $\lambda = @rate$ a week. You
        hold @v1 for @d1 weeks and then @v2 for @d2 weeks. What is the marginal value of time at the
        top price? That is, at what rate a week does revenue grow if the first slot is lengthened a
        little, and the second keeps its length?""",
        r"""At the cut, $@n1 \, e^{-@rate \times @d1} = @left$ of the top group are waiting, and
        each looks at the rate @rate. One who now pays @v1 would otherwise have paid
        $r_2 = @v2 \, (1 - e^{-@rate \times @d2}) = @r2$ on average. So the marginal value is
        $@rate \times @left \times (@v1 - @r2) = @answer$.""",
        (rate * left * v1, "Some of those buyers would have paid @v2 later. Take that off."),
        (rate * left * (v1 - v2), "Not all of them would have looked during the second slot."),
        (rate * n1 * (v1 - r2), "Only those who have not yet bought can buy in the extra time."),
    )


@question(4, "More customers at the top")
def bigger_top_group(dice: Dice) -> Problem | None:
    rate, weeks, cut = dice.rate(), dice.between(10, 20), dice.between(3, 9)
    times = dice.between(2, 6)
    shift = log(times) / (2 * rate)
    answer = cut + shift
    if answer > 0.9 * weeks:
        return None
    return Problem.of(
        locals(),
        r"""A market has two groups, a season of @weeks weeks and $\lambda = @rate$ a week. The best
        time to cut the price is after @cut weeks. Then you learn that the top group is @times times
        as large as you thought, and the other is as you thought. After how many weeks should you
        cut?""",
        r"""The sizes enter the best date only through $\ln(n_1 / n_2) / (2 \lambda)$. So it moves
        later by $\ln(@times) / (2 \times @rate) = @shift$ weeks, to @answer, which is still inside
        the season.""",
        (cut, "The date stays only if both groups grow by the same factor."),
        (cut * times, "The date follows the logarithm of the sizes."),
        (
            cut + 2 * shift,
            "A later cut changes both marginal values, so it need move only half as far.",
        ),
    )
