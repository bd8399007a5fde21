"""Strike Limit Algorithms: the built-in rules, and users' own."""
