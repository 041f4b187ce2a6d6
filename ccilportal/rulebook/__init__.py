"""The notices as pure functions, one file a rule: no Django, no I/O, no clock.

Money is whole paise or cents. A price or value is seen by whoever takes the position: negative
means that the clearing house pays the taker.
"""
