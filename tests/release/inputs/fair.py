def spread(plan):
    return plan["waiting"].max() - plan["waiting"].min()
