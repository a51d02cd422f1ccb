"""From valuations to expected exposures and their sensitivities."""
