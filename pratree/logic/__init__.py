"""From a model to Boolean logic: flags, common cause, rules, merging, modules and variable order."""
