<script>
  import { enhance } from '$app/forms';

  let { data, form } = $props();
</script>

<!-- After a success, `enhance` invalidates the page's data. -->
<form method="POST" action="?/add" use:enhance>
  <input name="text" />
  <button>Add</button>
</form>
{#if form}<output>Saved as note {form.number}</output>{/if}
<ul>
  {#each data.notes as note (note)}<li>{note}</li>{/each}
</ul>
{#await data.summary then summary}<p>{summary}</p>{/await}
