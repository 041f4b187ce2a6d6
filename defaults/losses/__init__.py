"""Who bears a loss: the waterfall's use, calls, contingent layers, revisions and recoveries."""
