"""Running experiments: the simulator, the runner, result folders and figures."""
