"""For comparing methods: instance generators and benchmark runs."""
