"""Users' own detumble and pointing laws: loading them, calling them, and saying where they failed.

A scenario only stores a reference. Whatever runs one does this:

    load_laws(scenario, settings, allow_code)   # loading.py: once in each process. InputError
    laws = OwnLaws()                            # calling.py: once a run. It keeps the instances

    # at the start, and again whenever the scenario changes:
    require_loaded(scenario)                    # loading.py: InputError, and it imports nothing
    config, law = detumble_config(scenario), laws.detumble(scenario)   # None if built in

    # at each step:
    state, request = detumble_stage(config, vehicle, state, sample, target, ephemeris, law)

Pointing is the same, with `laws.pointing` and `pointing_stage`. A law also reads the sample's sun
and its estimate. If it fails, the stage raises LawError, a RunError with the whole message, and
makes no request. So does `laws.detumble` if a class cannot be made.

`law_name(scenario.detumble.law)`, from `scenario.law_reference`, is a short name for diagnostics.
`loaded_reference`, from loading.py, is the text to store for a law that a parameter chose.

Where a signal only sets a flag, a law that never returns would never see it. Inside
`signals.stop_requests`, enter `interrupts.interruptible_laws`: a signal that comes during a law
then also raises LawInterrupted, a KeyboardInterrupt, out of the stage.
"""
