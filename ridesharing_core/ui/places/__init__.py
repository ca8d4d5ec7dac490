"""The Places page: where the plan happens, as views of one map."""
