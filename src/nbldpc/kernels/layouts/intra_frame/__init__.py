"""Intra-frame parallelism: one frame at a time, with a *layer* of its checks in the lanes.

Checks that share no position give the same result at once as one after another. A rule sees a
layer as one check, whose *rows* of beliefs it reaches through its slots, as in any layout. Beliefs
lie at *home*, one value after another. A row whose lanes are neighbours there, as in a circulant,
is used in place. Any other is copied to a *stage* and back, in *segments* or value by value.
"""
