"""Other people's files to arrays.

There is a reader for each kind of file: ``movement``, ``sites``, ``gains`` and ``calls``. They
share one reader of ``tables``, one way to weigh ``interpretations``, and one check of what is
``plausible``.
"""
