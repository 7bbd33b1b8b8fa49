"""What a problem is. A file, a matrix, a distribution or a construction goes in; an exact ``Instance`` comes out.

An instance has n agents and m *columns*. A column is one good, or several identical *copies*.
"""
