"""What runs the model's rules quickly: arrays, blocks of samples, and resting. It holds no rule of the relay.

Everything here follows from firmware/definition, so new state or a new setting needs no edit in it.
"""
