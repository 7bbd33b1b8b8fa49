"""Results go in, and text, tables and figures come out.

``words`` and ``summaries`` hold the wording that the terminal, the HTML ``pages`` and the ``latex`` share.
``story`` explains a certificate's execution, with the help of ``replay`` and ``choices``. ``exporting`` writes files.
A variable ``found`` is a certificate. Its *benchmark* is the allocation that its outcome is compared with.
A *family* has formulas in a small ε or a large k for its utilities, and a *member* is one instance of it.
A *run* is consecutive rounds that give copies of one good to one agent.
"""
