"use strict";(self.rspackChunklabkit=self.rspackChunklabkit||[]).push([[266],{646(t,e,n){var o=n(601),r=n.n(o),a=n(314),i=(n.n(a))()(r());i.push([t.id,`/* Tints are translucent, so that they suit the light theme and the dark. */

[data-labkit-role='task'] .jp-MarkdownOutput,
[data-labkit-role='answer'] .jp-MarkdownOutput {
  border-left: 5px solid rgb(var(--labkit-tint));
  background: rgb(var(--labkit-tint) / 10%);
  padding: 8px 12px 2px;
}

[data-labkit-role='task'] {
  --labkit-tint: 0 114 178;
}

/* What the student writes, in code or in words. */
[data-labkit-role='answer'],
[data-labkit-role='exercise'] {
  --labkit-tint: 148 103 189;
}

[data-labkit-role='answer'] .jp-InputArea-editor,
[data-labkit-role='exercise'] .jp-InputArea-editor {
  border-left: 5px solid rgb(var(--labkit-tint));
}

[data-labkit-role] .jp-InputPlaceholder .jp-Placeholder-contentContainer {
  align-items: center;
}

[data-labkit-role].jp-CodeCell .jp-InputPlaceholder .jp-Placeholder-contentContainer::before {
  content: 'Show the code';
  flex: none;
  margin-right: 1em;
  color: var(--jp-content-link-color);
  font-family: var(--jp-ui-font-family);
  cursor: pointer;
}

[data-labkit-role].jp-CodeCell.jp-mod-noOutputs .jp-InputPlaceholder .jp-Placeholder-contentContainer::before {
  content: 'Run this cell with Shift+Enter, or click to show its code';
}

.labkit-running.jp-CodeCell.jp-Cell .jp-InputPlaceholder .jp-Placeholder-contentContainer::before {
  content: '[*] Running. To stop it, press ■ in the toolbar.';
  flex: none;
  margin-right: 1em;
  color: var(--jp-content-font-color1);
  font-family: var(--jp-ui-font-family);
}

.labkit-running.jp-CodeCell[data-labkit-role='figure'] .jp-InputPlaceholder .jp-Placeholder-contentContainer::before {
  content: '[*] Drawing. To stop it, press ■ in the toolbar.';
}

/* True only of an editor without this extension. */
.labkit-elsewhere {
  display: none;
}

/* A check sees only what has been run. */
[data-labkit-role='exercise'].jp-mod-dirty::after {
  content: 'Edited, but not yet run. Checks and figures use the last version that was.';
  display: block;
  margin-left: calc(var(--jp-cell-prompt-width) + var(--jp-cell-collapser-width));
  color: var(--jp-content-font-color1);
  font: italic var(--jp-ui-font-size1) / 1.6 var(--jp-ui-font-family);
}

/* Room is left for the question and the sliders. */
.labkit-output.jp-RenderedImage img {
  max-height: max(300px, 100vh - 400px);
  max-width: 100%;
  object-fit: contain;
  object-position: left;
  margin-bottom: 0;
}

.labkit-number {
  display: block;
  max-width: 50em;
  color: var(--jp-content-font-color1);
  font: var(--jp-content-font-size1) / 1.4 var(--jp-content-font-family);
}

/* Here it runs into the caption that the kernel has set. */
.labkit-output .labkit-number {
  display: inline;
}

.labkit-asleep,
.labkit-controls.jupyter-widgets-disconnected::before {
  content: 'To use these controls, run the cells above and then this one.';
  padding: 4px 10px;
  border-left: 5px solid gray;
  background: rgb(128 128 128 / 12%);
  color: var(--jp-content-font-color1);
  font: var(--jp-content-font-size1) / 1.4 var(--jp-content-font-family);
}

.labkit-controls.jupyter-widgets-disconnected > * {
  display: none;
}

.labkit-controls .jupyter-button {
  border: 1px solid var(--jp-border-color0);
  border-radius: 3px;
  line-height: 26px;
}

.labkit-controls :is(button, [role='slider']):focus-visible,
.labkit-output :is(summary, a):focus-visible {
  outline: 2px solid var(--jp-brand-color1);
  outline-offset: 1px;
}
`,""]),n.d(e,{},{A:i})},314(t){t.exports=function(t){var e=[];return e.toString=function(){return this.map(function(e){var n="",o=void 0!==e[5];return e[4]&&(n+="@supports (".concat(e[4],") {")),e[2]&&(n+="@media ".concat(e[2]," {")),o&&(n+="@layer".concat(e[5].length>0?" ".concat(e[5]):""," {")),n+=t(e),o&&(n+="}"),e[2]&&(n+="}"),e[4]&&(n+="}"),n}).join("")},e.i=function(t,n,o,r,a){"string"==typeof t&&(t=[[null,t,void 0]]);var i={};if(o)for(var l=0;l<this.length;l++){var s=this[l][0];null!=s&&(i[s]=!0)}for(var c=0;c<t.length;c++){var p=[].concat(t[c]);o&&i[p[0]]||(void 0!==a&&(void 0===p[5]||(p[1]="@layer".concat(p[5].length>0?" ".concat(p[5]):""," {").concat(p[1],"}")),p[5]=a),n&&(p[2]&&(p[1]="@media ".concat(p[2]," {").concat(p[1],"}")),p[2]=n),r&&(p[4]?(p[1]="@supports (".concat(p[4],") {").concat(p[1],"}"),p[4]=r):p[4]="".concat(r)),e.push(p))}},e}},601(t){t.exports=function(t){return t[1]}},665(t,e,n){n.r(e);var o=n(72),r=n.n(o),a=n(825),i=n.n(a),l=n(659),s=n.n(l),c=n(56),p=n.n(c),d=n(540),u=n.n(d),f=n(113),h=n.n(f),b=n(646),v={};v.styleTagTransform=h(),v.setAttributes=p(),v.insert=s().bind(null,"head"),v.domAPI=i(),v.insertStyleElement=u(),r()(b.A,v);let m=b.A&&b.A.locals?b.A.locals:void 0;n.d(e,{},{default:m})},72(t){var e=[];function n(t){for(var n=-1,o=0;o<e.length;o++)if(e[o].identifier===t){n=o;break}return n}function o(t,o){for(var r={},a=[],i=0;i<t.length;i++){var l=t[i],s=o.base?l[0]+o.base:l[0],c=r[s]||0,p="".concat(s," ").concat(c);r[s]=c+1;var d=n(p),u={css:l[1],media:l[2],sourceMap:l[3],supports:l[4],layer:l[5]};if(-1!==d)e[d].references++,e[d].updater(u);else{var f=function(t,e){var n=e.domAPI(e);return n.update(t),function(e){e?(e.css!==t.css||e.media!==t.media||e.sourceMap!==t.sourceMap||e.supports!==t.supports||e.layer!==t.layer)&&n.update(t=e):n.remove()}}(u,o);o.byIndex=i,e.splice(i,0,{identifier:p,updater:f,references:1})}a.push(p)}return a}t.exports=function(t,r){var a=o(t=t||[],r=r||{});return function(t){t=t||[];for(var i=0;i<a.length;i++){var l=n(a[i]);e[l].references--}for(var s=o(t,r),c=0;c<a.length;c++){var p=n(a[c]);0===e[p].references&&(e[p].updater(),e.splice(p,1))}a=s}}},659(t){var e={};t.exports=function(t,n){var o=function(t){if(void 0===e[t]){var n=document.querySelector(t);if(window.HTMLIFrameElement&&n instanceof window.HTMLIFrameElement)try{n=n.contentDocument.head}catch(t){n=null}e[t]=n}return e[t]}(t);if(!o)throw Error("Couldn't find a style target. This probably means that the value for the 'insert' parameter is invalid.");o.appendChild(n)}},540(t){t.exports=function(t){var e=document.createElement("style");return t.setAttributes(e,t.attributes),t.insert(e,t.options),e}},56(t,e,n){t.exports=function(t){var e=n.nc;e&&t.setAttribute("nonce",e)}},825(t){t.exports=function(t){if("u"<typeof document)return{update:function(){},remove:function(){}};var e=t.insertStyleElement(t);return{update:function(n){var o,r,a;o="",n.supports&&(o+="@supports (".concat(n.supports,") {")),n.media&&(o+="@media ".concat(n.media," {")),(r=void 0!==n.layer)&&(o+="@layer".concat(n.layer.length>0?" ".concat(n.layer):""," {")),o+=n.css,r&&(o+="}"),n.media&&(o+="}"),n.supports&&(o+="}"),(a=n.sourceMap)&&"u">typeof btoa&&(o+="\n/*# sourceMappingURL=data:application/json;base64,".concat(btoa(unescape(encodeURIComponent(JSON.stringify(a))))," */")),t.styleTagTransform(o,e,t.options)},remove:function(){var t;null===(t=e).parentNode||t.parentNode.removeChild(t)}}}},113(t){t.exports=function(t,e){if(e.styleSheet)e.styleSheet.cssText=t;else{for(;e.firstChild;)e.removeChild(e.firstChild);e.appendChild(document.createTextNode(t))}}}}]);