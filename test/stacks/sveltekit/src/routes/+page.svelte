<script>
  import { onMount } from 'svelte';
  import { enhance } from '$app/forms';

  // Before hydration, the form would load a new document.
  let isHydrated = $state(false);
  onMount(() => (isHydrated = true));
</script>

<form method="POST" use:enhance>
  <input name="username" value="ada" />
  <input name="password" type="password" disabled={!isHydrated} />
  <button disabled={!isHydrated}>Sign in</button>
</form>
