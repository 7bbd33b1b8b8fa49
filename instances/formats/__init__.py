"""From a file or a Python object to an instance, with nothing in the input left unexplained.

``reading`` picks one of the ``parsers``, which knows only its syntax and gives a ``Table``. ``layout`` finds the
labels in it. ``meaning`` then explains each label and each *aside*, or refuses. An aside is text outside the cells:
a *mark* is applied to the matrix, such as ``.T``, and a *remark* is a title or a comment.
Where the input is ambiguous, they raise a ``Doubt`` with *remedies*, which are options that might settle it.
``doubts`` tries each remedy on the same input, so the user hears only of those that work, and of what they read.
"""
