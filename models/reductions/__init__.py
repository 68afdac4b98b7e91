"""Making an instance smaller without losing its optimum, and the schedules that needs."""
