<script>
  import { enhance } from '$app/forms';

  const { data } = $props();
</script>

<h1>{data.name}</h1>
<time>{data.today}</time>
<ul>
  {#each data.notes as { id, text } (id)}<li>{text}</li>{/each}
</ul>
<form method="POST" use:enhance><input name="text" /><button>Add</button></form>
