<script>
  let { data } = $props();
</script>

<h1>Signed in as {data.name}</h1>
<button onclick={() => navigator.clipboard.writeText(data.accessToken)}>Copy my API token</button>
