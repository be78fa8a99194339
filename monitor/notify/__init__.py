"""`arcwatch notify`: tells people of alerts and warnings.

`follower` turns each network's results into findings. Each receiver has its own `cases`, one for each order,
which know what is true and what the receiver has been told. There is no queue of messages: the next one is
the difference between the two, so a receiver that was down gets the present state and no flood.
"""
