from lotcore._methods.method import Method

METHODS: tuple[Method, ...] = ()
