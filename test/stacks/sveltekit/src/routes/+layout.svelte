<script>
  let { children } = $props();
</script>

<nav><a href="/notes">Notes</a> <a href="/account">Account</a></nav>
<main>{@render children()}</main>
