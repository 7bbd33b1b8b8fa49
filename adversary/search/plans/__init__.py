"""A *plan* is an execution without utilities. A linear program finds the utilities that make its price highest.

In each *step* of a plan, an agent, the *taker*, gets some copies of a new good, and then a cycle may rotate. The plan
also gives the *reason* why each other agent is passed over: someone envies her, or her *bid*, the value of the rule's
keys, is lower. With the reasons fixed, all conditions are linear. Steps *take turns* if their copies alternate.
``compiled`` anneals plans in floats, with the conditions from ``rows``, and ``exact`` makes a certificate of one.
A *script* is an execution with utilities, from which ``drafting`` makes a plan.
"""
