<template><h1>Order</h1><p>Choose a size.</p><select><option>100 g</option><option>250 g</option></select></template>
