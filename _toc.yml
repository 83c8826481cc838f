format: jb-book
root: book/intro
parts:
  - caption: Known demand
    numbered: 1
    chapters:
      - file: book/01-model
      - file: book/02-monotonicity
      - file: book/03-revenue-formula
      - file: book/04-optimal-markdown
  - caption: A fixed schedule, unknown demand
    numbered: 1
    chapters:
      - file: book/05-competitive-ratio
      - file: book/06-limits-of-fixed-calendars
  - caption: Learning while selling
    numbered: 1
    chapters:
      - file: book/07-debiasing
      - file: book/08-learn-then-earn
      - file: book/09-martingale-analysis
  - caption: Closer to a real shop
    numbered: 1
    chapters:
      - file: book/10-adaptivity
      - file: book/11-inventory
      - file: book/12-arrivals
      - file: book/13-unknown-rate
      - file: book/14-sales-log
  - caption: The least that learning can cost
    numbered: 1
    chapters:
      - file: book/15-square-root-regret
      - file: book/16-lower-bounds
  - caption: Other kinds of customer
    numbered: 1
    chapters:
      - file: book/17-buying-again
      - file: book/18-customers-who-wait
      - file: book/19-learning-with-newcomers
  - caption: Your own market
    chapters:
      - file: book/laboratory
  - caption: Appendices
    numbered: 1
    style: alphaupper
    chapters:
      - file: book/appendix/results
      - file: book/appendix/paper-notes
      - file: book/appendix/probability
      - file: book/appendix/optimisation
      - file: book/appendix/notation
      - file: book/appendix/glossary
      - file: book/appendix/further-reading
      - file: book/appendix/teaching
        sections:
          - file: book/appendix/grading
      - file: book/appendix/assignments
      - file: book/appendix/api
        sections:
          - file: book/appendix/api/market
          - file: book/appendix/api/prices
          - file: book/appendix/api/log
          - file: book/appendix/api/policy
          - file: book/appendix/api/figures
      - file: book/appendix/references
      - file: book/appendix/index
