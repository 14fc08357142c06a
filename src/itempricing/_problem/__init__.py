"""What a method sees and gives back.

A formulation turns a market into a problem in whole markups, and markups back into prices. Each
kind of market has its own formulation, problem and mixed-integer model, and `kinds.py` picks them.
"""
