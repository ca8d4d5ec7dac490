"""The Vehicles page: how many vehicles the plan's rides take, and what each of them does."""
